\echo Use "ALTER EXTENSION omega_am UPDATE TO '1.2'" to load this file. \quit
