from pgfum_engine.cli import main

raise SystemExit(main())
