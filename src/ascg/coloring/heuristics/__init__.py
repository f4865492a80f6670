"""Heavy stable sets, cliques and colourings, found quickly and without proof."""
