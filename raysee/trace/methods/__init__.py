"""The ways to turn flights into yields: the cascade, the walk and transport."""
