# The paper: XORs of 9 variables on average. Bring the formula: it is SATLIB's 2bitmax_6.
formulas: [./bitmax.cnf]
length: 9
level: 95
