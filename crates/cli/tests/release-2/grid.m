function mpc = grid
% Six buses of padmm's own making, with a quadratic, a piecewise linear and a linear cost.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
    1  3   0   0  0  0  1  1  0  110  1  1.1  0.9;
    2  2  40  10  0  0  1  1  0  110  1  1.1  0.9;
    3  1  90  25  0  0  1  1  0  110  1  1.1  0.9;
    4  1  70  20  0  0  1  1  0  110  1  1.1  0.9;
    5  2  30  10  0  0  1  1  0  110  1  1.1  0.9;
    6  1  50  15  0  0  1  1  0  110  1  1.1  0.9;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
    1  0  0  90  -90  1  100  1  200  20;
    2  0  0  60  -60  1  100  1  150   0;
    5  0  0  40  -40  1  100  1   80  10;
];

% from to r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
    1  2  0.02  0.1  0  0  0  0  0  0  1  -360  360;
    1  3  0.02  0.1  0  0  0  0  0  0  1  -360  360;
    2  4  0.02  0.1  0  0  0  0  0  0  1  -360  360;
    3  4  0.02  0.1  0  0  0  0  0  0  1  -360  360;
    3  6  0.02  0.1  0  0  0  0  0  0  1  -360  360;
    4  5  0.02  0.1  0  0  0  0  0  0  1  -360  360;
    5  6  0.02  0.1  0  0  0  0  0  0  1  -360  360;
];

% model startup shutdown N, then coefficients from the highest (model 2) or points (model 1)
mpc.gencost = [
    2  0  0  3   0.05  12  100     0    0     0;
    1  0  0  3   0      0  100  1800  150  3300;
    2  0  0  2  35      0    0     0    0     0;
];
