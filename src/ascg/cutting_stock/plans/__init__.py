"""Plans in whole rolls: how they are found, held and written."""
