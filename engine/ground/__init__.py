"""The ground under a link: terrain, buildings and trees, their readers, and what rays and flights meet."""
