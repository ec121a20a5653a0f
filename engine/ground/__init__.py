"""The ground under a link: terrain and buildings, their readers, and what rays and flights meet."""
