"""What is fetched from the network. Nothing here runs until the user asks."""
