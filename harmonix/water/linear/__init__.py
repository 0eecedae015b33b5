"""What each change of one pipe would do, from the linearised equations of the network."""
