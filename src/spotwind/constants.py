"""Physical constants in cgs (CODATA 2022, IAU 2015 nominal solar values).

They are spelled out because importing astropy would slow every workflow job; a test holds them to
astropy's values.
"""

C_LIGHT = 2.99792458e10
C_KMS = 2.99792458e5
K_BOLTZMANN = 1.380649e-16
M_PROTON = 1.67262192595e-24
SIGMA_THOMSON = 6.6524587051e-25
GM_SUN = 1.3271244e26
M_SUN = 1.988409870698051e33
R_SUN = 6.957e10
L_SUN = 3.828e33
KM = 1e5
DAY = 86400.0
YEAR = 365.25 * DAY
