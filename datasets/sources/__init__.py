"""Where records come from: the catalogue, PhysioNet and a user's folder."""
