"""The one loop that runs any model, noise and rule."""
