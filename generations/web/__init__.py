"""What pages share: HTMX replies, cards, tiles, the viewer and downloads."""
