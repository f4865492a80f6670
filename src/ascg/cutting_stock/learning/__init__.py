"""The features and the network that predict the duals of an order."""
