# For cutting stock. With these settings it is pricing=exact.
_target_: ascg.cutting_stock.run.KnapsackPricing
columns: 1 # Per call.
ties: longest # Or shortest: the item that a pattern takes first, of those that are equally good.
