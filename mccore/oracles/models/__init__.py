"""The trials that give models: samples, marginals and lists, over the user's own variables."""
