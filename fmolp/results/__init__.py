"""Records of results, their JSON, and statistics over them."""
