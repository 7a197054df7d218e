"""What fault trees, block diagrams and graphs share once they are a Boolean circuit."""
