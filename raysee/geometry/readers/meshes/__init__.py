"""Files of triangles, polygons, volume cells and CAD solids."""
