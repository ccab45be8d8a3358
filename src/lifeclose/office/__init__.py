"""`lifeclose.Office`: everything that can be done with a config and its workspace. Each front end calls it."""
