"""The electric potential in the cell: Laplace's equation on a grid. It knows nothing of electrons."""
