@echo off
rem Double-click this file to start QPMSI.
setlocal
title QPMSI
set STATUS=1
if not exist "%~dp0run.py" goto not_unpacked

rem The offline folder has a Python of its own. A very new one may lack packages, so an older one goes first.
set PYTHON=
call :try "%~dp0python\python.exe"
for %%V in (3.13 3.12 3.11 3) do call :try py -%%V
call :try python
for /d %%F in ("%LOCALAPPDATA%\Programs\Python\Python3*") do call :try "%%F\python.exe"
if defined PYTHON goto start

echo QPMSI needs Python 3.11 or newer, and did not find it on this computer.
echo.
echo   1. Go to https://www.python.org/downloads/ and download Python.
echo   2. Open the download, and install it. You need no administrator.
echo   3. Double-click this file again.
goto wait

:not_unpacked
echo The other files of QPMSI are not beside this one. If it is in a zip file, unpack that first:
echo right-click the zip file, choose "Extract All", and start QPMSI from the new folder.
goto wait

:start
%PYTHON% "%~dp0run.py" %*
set STATUS=%errorlevel%
if %STATUS%==0 exit /b 0

:wait
echo.
pause
exit /b %STATUS%

:try
if defined PYTHON exit /b
%* -c "import sys; sys.exit(min(sys.version_info[:2], (3, 11)) != (3, 11))" <nul >nul 2>nul
if %errorlevel%==0 set PYTHON=%*
exit /b
