"""Charts, as the plain data that Plotly draws in the browser."""
