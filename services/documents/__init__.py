"""The JSON that callers send: parsing and checking it, patching it, and preparing it for the store."""
