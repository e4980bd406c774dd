"""`igdoe serve`: the solver behind HTTP, with each search in a process that can be ended."""
