"""The methods for a network: its tiers, its Boolean structure, and bounds from smaller ones."""
