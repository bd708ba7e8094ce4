"""From a request to stored results: a task per record, done by local or cluster workers."""
