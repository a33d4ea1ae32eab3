#ifndef RTWTYPES_H
#define RTWTYPES_H
typedef unsigned char boolean_T;
typedef unsigned char uint8_T;
typedef short int16_T;
typedef char char_T;
#endif
