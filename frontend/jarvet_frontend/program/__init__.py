"""The program as a whole: classes, their hierarchy, member resolution and lazy bodies."""
