"""All that runs inside a container. It imports nothing from the host side."""
