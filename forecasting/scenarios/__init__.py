"""Questions asked of a fit: rankings, comparisons, goals and hindsight."""
