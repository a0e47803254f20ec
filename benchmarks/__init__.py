"""Measurements of speed and accuracy, and the third-party inputs they run on."""
