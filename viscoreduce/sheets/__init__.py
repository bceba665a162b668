"""Reading and writing sheets: the keys and tables that people type, in any file format."""
