"""What is predicted of designs that have not been analysed, and how it is learnt."""
