"""The methods: one scikit-learn estimator for each. `registry` lists them by name."""
