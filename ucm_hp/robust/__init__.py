"""The default model, and the guard that keeps a crisis from distorting any model."""
