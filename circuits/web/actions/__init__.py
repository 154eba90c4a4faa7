"""What a version offers to do next: the `groups` on its page, and the `views` that start a job from a form."""
