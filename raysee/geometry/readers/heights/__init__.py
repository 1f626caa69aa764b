"""Height maps: from text and from instruments, and on to triangles."""
