"""The workbench's back end: lists, drafts, and the editing of sheets and rigs."""
