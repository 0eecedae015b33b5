"""Sequential approximate optimization (Schmit and Farshi 1974), for objectives in two stages."""
