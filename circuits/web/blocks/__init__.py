"""A version's profile and resource summary: `views` and `api`, and the `tags` that other pages show of a profile."""
