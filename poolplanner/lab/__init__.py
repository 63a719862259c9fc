"""Wells, plates, samples, readings and the lab's settings."""
