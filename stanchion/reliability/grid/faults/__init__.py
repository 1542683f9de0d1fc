"""What follows a fault: locating it, switching and restoring supply."""
