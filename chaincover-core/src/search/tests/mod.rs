mod brute_force;
mod random;
