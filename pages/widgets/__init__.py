"""What several pages draw. `controls` show the workspace's values; `text` keeps users' text literal."""
