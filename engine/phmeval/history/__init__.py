"""From a log of removals and installations to each unit's stays, and to today's ages."""
