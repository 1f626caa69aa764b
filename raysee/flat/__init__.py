"""The slab: its driver, and the building of tables."""
