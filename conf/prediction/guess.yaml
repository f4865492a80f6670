# The problem's free guess: degree / (n − 1) for a graph, length / stock length for cutting stock.
_target_: ascg.evaluation.predictions.FreeGuess
