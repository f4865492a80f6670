"""Predicted duals without torch: features, predictors, model files, and a solve that uses them."""
