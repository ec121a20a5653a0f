"""Maps in the square tiles of Web Mercator."""
