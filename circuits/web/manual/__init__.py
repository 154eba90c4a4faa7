"""The manual: its pages, and the tags that link to them."""
