"""What both grids are made of: nodes, the metric in their cells, stencils and the memory layout."""
