"""Results in the forms of statsmodels, filterpy and ArviZ."""
