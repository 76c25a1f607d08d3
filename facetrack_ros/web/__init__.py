"""The live page: what it shows, its web server, and in page/ what the browser runs."""
