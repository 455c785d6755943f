belief network "Example"
properties { type cost = real, "What it costs"; }
node A { name: "The first"; type: discrete[2] = { "a0", "a1" }; position: (10, 20); }
node B { type : discrete [ 3 ] = { "low", "middle", "high" }; }
node C { type = discrete[2] { "y", "n" }; }
probability ( A ) { 0.5, 0.5; }
probability ( B ) { 0.25, 0.25, 0.5; }
probability ( C | A, B ) {
  default: 1, 0;
  (0, 0) : 0.1, 0.9;  (1, 0) : 0.4, 0.6;  (0, 1) : 0.2, 0.8;
  (1, "middle") : 0.5, 0.5;  (0, 2) : 0.3, 0.7;
}
