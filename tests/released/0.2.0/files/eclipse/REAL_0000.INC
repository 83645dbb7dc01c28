-- For the GRID section. Layer 1 is the top.
-- OPERNUM 1 is facies 0 "shale"
-- OPERNUM 2 is facies 1 "sand"

ACTNUM
1 1 1 1 1 1 1 1 1 1 1 1 0 1 1 1 1 1 1 1 1 1 1 1
/

PORO
0.3 0.1 0.3 0.1 0.1
0.3 0.1 0.3 0.3 0.1
0.3 0.1 0 0.3 0.1
0.3 0.3 0.1 0.3 0.1
0.1 0.3 0.1 0.3
/

PERMX
80 1 80 1 1
80 1 80 80 1
80 1 0 80 1
80 80 1 80 1
1 80 1 80
/

COPY
PERMX PERMY /
PERMX PERMZ /
/

OPERNUM
2 1 2 1 1 2 1 2 2 1 2 1 1 2 1 2 2 1 2 1 1 2 1 2
/
