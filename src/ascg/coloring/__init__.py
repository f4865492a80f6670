"""Graph colouring as a plug-in. `family.Graphs` is the one object that the rest of ascg sees."""
