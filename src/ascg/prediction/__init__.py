"""Dual prediction without torch: features, the predictor protocol and the shipped models."""
