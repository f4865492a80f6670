"""What graph colouring plugs into column generation: pricing, warm starts and certificates."""
