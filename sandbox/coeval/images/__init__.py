"""Images in layers: dependencies, compiled kernels, then code. Each is tagged by its content."""
