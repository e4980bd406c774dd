"""The compiled core. Only `structs` and `objects` are imported when it is already cached."""
