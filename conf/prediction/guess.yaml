# The problem's free guess: from the degrees for a graph, length / stock length for cutting stock.
_target_: ascg.evaluation.predictions.FreeGuess
