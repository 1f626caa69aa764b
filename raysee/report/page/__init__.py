"""The parts of the HTML report: its template, its 3-D view, and the recipe that repeats the run."""
