"""Networks, their LightningModule, baseline regressors and export to a predictor."""
