/* Stands in for MATLAB's header: logging to a MAT-file does nothing. */
#pragma once

typedef struct { void *loggingInterval; } RTWLogInfo;
typedef void LogVar;
typedef void StructLogVar;
typedef void (*RTWPreprocessingFcnPtr)(void *, const void *);

/* Generated code fills these by position, and never reads them. */
typedef struct { int count; const void *tables[24]; } RTWLogSignalInfo;
typedef struct { double numbers[12]; } RTWLogDataTypeConvert;

/* The model gives up on its initialisation if it gets null. */
#define rt_CreateLogVar(...) ((void *)"")
#define rt_CreateStructLogVar(...) ((void *)"")

#define rt_StartDataLogging(...) ((void)0)
#define rt_StartDataLoggingWithStartTime(...) ((void)0)
#define rt_StopDataLogging(...) ((void)0)
#define rt_UpdateLogVar(...) ((void)0)
#define rt_UpdateStructLogVar(...) ((void)0)
#define rt_UpdateTXYLogVars(...) ((void)0)
#define rtliSetLogDecimation(...) ((void)0)
#define rtliSetLogFormat(...) ((void)0)
#define rtliSetLogMaxRows(...) ((void)0)
#define rtliSetLogT(...) ((void)0)
#define rtliSetLogVarNameModifier(...) ((void)0)
#define rtliSetLogX(...) ((void)0)
#define rtliSetLogXFinal(...) ((void)0)
#define rtliSetLogXSignalInfo(...) ((void)0)
#define rtliSetLogXSignalPtrs(...) ((void)0)
#define rtliSetLogY(...) ((void)0)
#define rtliSetLogYSignalInfo(...) ((void)0)
#define rtliSetLogYSignalPtrs(...) ((void)0)
#define rtliSetMMI(...) ((void)0)
