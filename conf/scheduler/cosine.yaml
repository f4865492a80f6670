# The learning rate falls to 0 at the last epoch.
schedule: cosine
