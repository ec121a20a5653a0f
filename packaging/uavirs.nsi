; A per-user installer. installers.py defines VERSION, FOLDER, ICON and OUTPUT.
; TARGET=amd64-unicode makes the installer itself 64-bit, with a makensis that has those stubs, such as Debian's.
!ifdef TARGET
    Target ${TARGET}
!else
    Unicode true
!endif
!include "MUI2.nsh"

!define PRODUCT "UAV-IRS Planner"
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\uavirs-planner"
!define CLASSES "Software\Classes"
!define KIND "UAVIRS.Scenario"

Name "${PRODUCT} ${VERSION}"
OutFile "${OUTPUT}"
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma
; There is no folder page: the uninstaller removes a tree, which is safe only in a folder of our own.
InstallDir "$LOCALAPPDATA\Programs\${PRODUCT}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey "ProductName" "${PRODUCT}"
VIAddVersionKey "FileDescription" "${PRODUCT} installer"
VIAddVersionKey "FileVersion" "${VERSION}"
VIAddVersionKey "LegalCopyright" "See THIRD-PARTY-NOTICES.txt"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "$INSTDIR\uavirs-gui.exe"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

Section
    RMDir /r "$INSTDIR\_internal" ; an older version's libraries must not mix with these
    SetOutPath "$INSTDIR"
    File /r "${FOLDER}\*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    SetOutPath "$DOCUMENTS" ; the shortcut's working folder
    CreateShortcut "$SMPROGRAMS\${PRODUCT}.lnk" "$INSTDIR\uavirs-gui.exe"
    WriteRegStr HKCU "${KEY}" "DisplayName" "${PRODUCT}"
    WriteRegStr HKCU "${KEY}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${KEY}" "DisplayIcon" "$INSTDIR\uavirs-gui.exe"
    WriteRegStr HKCU "${KEY}" "InstallLocation" "$INSTDIR"
    WriteRegStr HKCU "${KEY}" "UninstallString" '"$INSTDIR\uninstall.exe"'
    WriteRegDWORD HKCU "${KEY}" "NoModify" 1
    WriteRegDWORD HKCU "${KEY}" "NoRepair" 1
    ; A .uavirs file opens by a double-click. For .toml the planner is only offered under "Open with".
    WriteRegStr HKCU "${CLASSES}\${KIND}" "" "${PRODUCT} scenario"
    WriteRegStr HKCU "${CLASSES}\${KIND}\DefaultIcon" "" "$INSTDIR\uavirs-gui.exe,0"
    WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open" "FriendlyAppName" "${PRODUCT}"
    WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open\command" "" '"$INSTDIR\uavirs-gui.exe" "%1"'
    WriteRegStr HKCU "${CLASSES}\.uavirs" "" "${KIND}"
    WriteRegStr HKCU "${CLASSES}\.toml\OpenWithProgids" "${KIND}" ""
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
SectionEnd

Section "Uninstall"
    RMDir /r "$INSTDIR\_internal"
    Delete "$INSTDIR\uavirs.exe"
    Delete "$INSTDIR\uavirs-gui.exe"
    Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\${PRODUCT}.lnk"
    DeleteRegKey HKCU "${KEY}"
    DeleteRegKey HKCU "${CLASSES}\${KIND}"
    DeleteRegKey HKCU "${CLASSES}\.uavirs"
    DeleteRegValue HKCU "${CLASSES}\.toml\OpenWithProgids" "${KIND}"
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
SectionEnd
