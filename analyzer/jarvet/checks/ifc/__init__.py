"""Information-flow control: can a source influence a sink that its level may not flow to?"""
