"""The Bayesian HP filter."""
