"""One thin operator per job: gather inputs, start the job, write the result."""
