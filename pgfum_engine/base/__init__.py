"""What every stage needs: errors, atomic files, fingerprints, the watch over a job, and wording."""
