"""Archives and folders to class bytes, within stated limits. Start at `loader.load_inputs`."""
